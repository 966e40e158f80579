"""The walk over the classes, from small orders to large, that every floating-point solver shares."""
