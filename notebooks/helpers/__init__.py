"""Code that several chapters share, or that is too long to stand in one."""
