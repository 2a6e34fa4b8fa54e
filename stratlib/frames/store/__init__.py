"""Our own files, and the digests of the user's."""
