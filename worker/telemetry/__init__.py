"""What the daemon tells the outside: logs, metrics, health and MQTT events.

The daemon talks to one `Telemetry`, whose methods never wait. Import from the modules (`events`, `hub`,
`logs`, `redaction`, `service`, `settings`), so that a command that only logs does not load a web server.
"""
