"""List paths, and choose the routes of a service."""
