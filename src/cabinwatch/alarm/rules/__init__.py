"""The five rules of docs/alarm.md, a module for each row of its table.

Each has a small state that is None at rest, a `follow` that begins it and brings it to rest, and a
`rings`. None of them can change another's state.
"""
