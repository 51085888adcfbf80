"""The release number, which reports and saved analyses carry."""

VERSION = "2.0.0"
