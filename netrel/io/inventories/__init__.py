"""Tables of cables and neighbours, as operators' tools export them."""
