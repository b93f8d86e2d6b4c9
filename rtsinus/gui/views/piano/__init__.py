"""The piano view: a keyboard under the stretch curve, with the record and its settings beside them."""
