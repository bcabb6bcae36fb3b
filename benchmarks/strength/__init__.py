"""How hard our policies are to exploit."""
