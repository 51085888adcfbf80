"""The margin on a design's minimum detectable effect.

Markets drift, and a design that was chosen for its past does less well in its future.
"""

MARGIN = 1.2
