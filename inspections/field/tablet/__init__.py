"""The inspectors' installable web app, at /field/."""
