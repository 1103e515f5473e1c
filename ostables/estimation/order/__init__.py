"""What the order of the readings shows: wander and hum. Every method uses this."""
