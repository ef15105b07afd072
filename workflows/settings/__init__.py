"""What a user can ask for: options, lists, conditions and studies."""
