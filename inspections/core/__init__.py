"""What every other group builds on: jobs and events, tables, PDFs, and accounts."""
