"""The report as a PDF. Every module here imports matplotlib, so load them only to write one."""
