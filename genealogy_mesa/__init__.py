"""The common-ancestor models of Rohde, Olson and Chang (2004), for Mesa."""
