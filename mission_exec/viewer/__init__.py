"""The viewer: a small web server, and a page that shows a run, a recording or a mission file."""
