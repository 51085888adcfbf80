"""The cache, the operator's settings and the version."""

from engine.cache import CACHE, Cache, fingerprint
from engine.environment import memory_bytes, public_url
from engine.kernels.notice import NOTICE, is_compiling
from engine.types import Progress
from engine.version import VERSION
