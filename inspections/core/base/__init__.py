"""What every app shares: errors, events, jobs, the audit log, stored files and the page layout."""
