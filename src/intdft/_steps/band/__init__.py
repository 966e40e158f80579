"""The band step: one integer filter that is negligible outside a low-pass band."""
