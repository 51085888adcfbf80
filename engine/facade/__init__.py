"""All of the engine that pages and widgets use, by topic, beside the public names and the store.

The engine's own modules can then move without touching a page. None of this is public.
"""
