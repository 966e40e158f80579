"""The walk over the classes, small orders first, that `recover` and `embedding` share."""
