"""Calls into other packages. They run in the peers' environment and take and return JSON."""
