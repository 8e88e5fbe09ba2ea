"""How each kind of device is written for plain ngspice. What no module here knows is refused."""
