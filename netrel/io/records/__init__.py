"""Tables that go beside a network: requirements, flows and logs."""
