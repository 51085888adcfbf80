"""What a result-only link shows: no control's own figures, and no metric that its owner hid.

Such a link runs no page and gets no other download, so nothing reaches it unless it is named here.
"""
