"""What goes wrong during a day, and what the operator does: scenario files, and random events.

`file.py` reads each `[[event]]` into the model that its `do` names (`events/`, listed in `repertoire.py`). The model
looks its names up in the area (`names.py`) and gives its acts (`acts.py`), which a day plays in time order.
`chance.py` writes random events as the text of such a file.
"""
