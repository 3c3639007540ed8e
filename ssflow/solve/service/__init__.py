"""The cheapest (s,S) policy that meets a service target."""
