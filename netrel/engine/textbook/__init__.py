"""The classical methods: inclusion-exclusion, factoring and minimal cuts."""
