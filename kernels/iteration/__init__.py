"""The compiled iteration: the `loop`, the record that its `parts` share (`state`), and the `passes` over vectors."""
