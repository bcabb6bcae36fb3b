"""Every setting, declared once; and reading them from files and flags."""
