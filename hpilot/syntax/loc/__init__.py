"""The `.loc` language: parse, declare, resolve names, infer sorts, build terms."""
