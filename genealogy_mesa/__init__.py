"""The common-ancestor models of Rohde, Olson and Chang (2004), for Mesa."""

import lazy_loader

# The names are listed in __init__.pyi and imported on first use, so that --help starts quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
