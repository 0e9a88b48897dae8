"""The version, which the package's metadata is read from."""

VERSION = "0.3.0"
