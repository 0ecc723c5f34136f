"""The compiled code: queues, draws, nearest seeds and sketches. Arrays in, arrays out."""
