# cabinwatch's configuration. docs/configuration.md explains every key.
# To use a setting that is commented out, remove the # before it.
# Only the vehicle's id and the ignition are required. Check changes with `sudo cabinwatch doctor`,
# then apply them with `sudo systemctl restart cabinwatch`.
version: 1

vehicle:
  id: family-car  # Part of every MQTT topic. It may hold letters, digits, - and _.
  name: Family car  # The name that a phone shows.
  # description: Blue Toyota Sienna, 7ABC123  # Sent with alarms, to help someone find the car.
  # temperature_unit: F  # For the messages that people read. Settings stay in °C.

radar:
  port: auto  # Finds a radar on USB. For one on a serial port, name its device.
  # driver: a121  # For Acconeer's XM125 (experimental). The default is the X4.

# The range of distances from the radar that is watched. End it just beyond the farthest seat.
zone:
  near_m: 0.4
  far_m: 1.8

# The thresholds for your own car, once `cabinwatch calibrate` has written this file.
# calibration: /var/lib/cabinwatch/calibration.yaml

# Where the ignition is read. This is an optocoupler on GPIO17, wired as in docs/hardware.md.
ignition:
  source: gpio
  line: 17
  invert: true
  debounce_s: 5  # A shorter change, as while the engine starts, is ignored.

# Or one of these in its place:
# ignition: {source: can, dbc: car.dbc, signal: KeyPosition, on_values: [Run, Crank]}
# ignition: {source: mqtt, topic: cabinwatch/family-car/ignition}
# ignition: {source: file, path: /run/ignition}

# Recommended, because it tells the alarm when people get in and out. On means that a door is open.
# door: {source: gpio, line: 27, invert: true}
# If each door has a signal of its own, list them all:
# door: {source: can, dbc: car.dbc, signal: [DoorFL, DoorFR, DoorRL, DoorRR, Boot]}
# door: {source: mqtt, topic: car/status, key: [doors.front, doors.back]}

# Ends the time for getting out as soon as the car is locked. It takes the same keys as the ignition.
# lock: {source: gpio, line: 22, invert: true}
# lock: {source: mqtt, topic: car/status, key: doors.locked}

# A thermometer makes the alarm faster in a hot cabin, and lets it ring for dangerous heat.
# temperature: {path: /sys/bus/w1/devices/28-*/w1_slave}

# With a GPS receiver, every alarm carries a link to the car's last position.
# gpsd: {host: localhost, port: 2947}

# Times are in seconds. docs/alarm.md explains when the alarm rings.
alarm:
  exit_grace_s: 60  # Time to get out, from the first door (with no door input, from ignition off).
  entry_grace_s: 240  # How long a visit to the empty car, or unloading it, may last.
  stay_grace_s: 900  # With a door input: how long the driver may stay behind shut doors.
  dangerous_c: 40  # At this temperature or more, it rings even while the ignition is on.
  escalate_after_s: 60  # From the warning until the alarm.
  repeat_s: 60  # Between repeats of an alarm.
  recheck_s: 90  # How long "On my way" keeps the car quiet before it looks again.
  keep_incidents: 10  # How many warnings to keep a recording of, for `cabinwatch replay`.
  # watch_empty_s: 172800  # Spares the battery: turns the radar off after two empty days.

# Powers the Pi off in an empty car, until a door or the key wakes it. Read docs/sleep.md first.
# power: {sleep_after_s: 1800}

# A siren, which needs no network.
# sounder: {line: 18}

# The MQTT broker, by default one on this machine. If you use push, you need no broker.
# mqtt: {host: broker.example, tls: true, username: family-car, password_file: mqtt-password}

# Rings a phone through the ntfy app. MQTT rings one only through Home Assistant. See docs/phone.md.
# push: {url: https://ntfy.sh/a-long-name-that-nobody-can-guess}

# Texts and calls, which need a modem and no app. See docs/cellular.md.
# cellular: {first_contacts: ['+1 555 555 0100'], second_contacts: ['+1 555 555 0101']}

# The folder that keeps an alarm and undelivered messages through a restart.
state_dir: /var/lib/cabinwatch
