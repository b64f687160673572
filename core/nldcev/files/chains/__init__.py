"""Reading option chains in the layouts that vendors use."""
