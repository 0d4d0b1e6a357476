"""The generated inputs of the walk-throughs, as `idp-torch demo` writes them."""
