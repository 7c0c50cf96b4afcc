"""The bundled planners. They register by entry point, as a user's would."""
