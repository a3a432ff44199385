"""Users, departments, credentials, and who may do what."""
