"""What crews see and do: checklists, surveys, the field app and work orders."""
