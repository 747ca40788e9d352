"""From a Cirq circuit, a Stim circuit or a file to a listing of simple instructions."""
