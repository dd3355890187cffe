"""How people hear of it: MQTT, Home Assistant, push and the sounder."""
