"""IDP and SoftIDP: tensors in, tensors out."""
