# cabinwatch's configuration; docs/configuration.md has every key.
# Only the vehicle's id and the ignition are needed. Check changes with `sudo cabinwatch doctor`,
# then apply them with `sudo systemctl restart cabinwatch`.
version: 1

vehicle:
  id: family-car  # Part of every MQTT topic: letters, digits, - and _.
  name: Family car  # What a phone shows.

radar:
  port: auto  # Finds a module on USB. For one on a UART, name its device.
  # driver: a121  # For Acconeer's XM125 (experimental). The default is the X4.

# The distances from the radar between which life counts. End it just beyond the farthest seat.
zone:
  near_m: 0.4
  far_m: 1.8

# Once `cabinwatch calibrate` has written it:
# calibration: /var/lib/cabinwatch/calibration.yaml

# An optocoupler on GPIO17, wired as in docs/hardware.md.
ignition:
  source: gpio
  line: 17
  invert: true
  debounce_s: 5  # Shorter dips, as while cranking, change nothing.

# Or one of these in its place:
# ignition: {source: can, dbc: car.dbc, signal: KeyPosition, on_values: [Run, Crank]}
# ignition: {source: mqtt, topic: cabinwatch/family-car/ignition}
# ignition: {source: file, path: /run/ignition}

# Arms the watch as soon as the car is locked. It has the same sources and keys as the ignition.
# lock: {source: gpio, line: 27, invert: true}
# lock: {source: mqtt, topic: car/status, key: doors.locked}

# In a hot cabin, a warning becomes an alarm at once.
# temperature: {path: /sys/bus/w1/devices/28-*/w1_slave}

alarm:
  exit_grace_s: 60  # From ignition off until the cabin is watched.
  entry_grace_s: 240  # How long a visit to the empty car, or unloading it, may last.
  escalate_after_s: 60  # From the warning until the alarm.
  repeat_s: 60  # Between repeats of an alarm.
  recheck_s: 90  # From `ack` until a new look.
  keep_incidents: 10  # Recordings of the latest warnings, for `cabinwatch replay`.
  # watch_empty_s: 172800  # Spares the battery: turns the radar off after two empty days.

# A siren, which needs no network.
# sounder: {line: 18}

# By default, a broker on this machine. With push, none is needed.
# mqtt: {host: broker.example, tls: true, username: family-car, password_file: mqtt-password}

# MQTT alone does not wake a phone: use this, or Home Assistant. See docs/phone.md.
# push: {url: https://ntfy.sh/a-long-name-that-nobody-can-guess}

state_dir: /var/lib/cabinwatch
