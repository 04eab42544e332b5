"""The engine built on libRoadRunner's Gillespie integrator."""
