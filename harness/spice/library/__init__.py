"""Users' own opamp models: read in any dialect, and written anew as plain ngspice.

    files -> cards -> scopes -> Model (`load`), and Model -> instances -> flat netlist (`socket`)

No line of a user's file reaches ngspice. Each device is parsed and written again from its kind, its nodes and its
numbers. So a model file cannot act, its names cannot collide with ours, and no compatibility mode is needed.
"""
