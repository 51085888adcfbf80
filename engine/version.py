"""The release number, which reports and saved analyses carry."""

VERSION = "1.0.0"
