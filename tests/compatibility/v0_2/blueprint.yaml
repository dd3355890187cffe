blueprint:
  name: cabinwatch alarm
  description: >-
    Rings a phone, through mute, when someone is left in the vehicle, and lets you answer from the
    notification. It also rings when the vehicle goes offline during an alarm, or before the
    all-clear of a parking, and for an urgent fault. Make one automation for each phone and vehicle.
  domain: automation
  homeassistant:
    min_version: 2024.11.0
  input:
    status:
      name: Vehicle
      description: The Status sensor of the vehicle.
      selector:
        entity:
          filter:
            integration: mqtt
            domain: sensor
            device_class: enum
    phone:
      name: Phone
      description: It needs the Home Assistant app.
      selector:
        device:
          filter:
            integration: mobile_app
    offline_s:
      name: Offline for
      description: >-
        How long the vehicle may be offline before the phone rings. While driving or after the
        all-clear, an ordinary notification comes after ten times as long.
      default: 30
      selector:
        number:
          min: 1
          max: 120
          unit_of_measurement: s

# An alarm must never wait for an earlier run, nor be dropped from a burst after an outage.
mode: parallel
max: 200

variables:
  status: !input status
  offline_s: !input offline_s
  name: "{{ device_attr(status, 'name_by_user') or device_attr(status, 'name') }}"
  # cabinwatch_<vehicle id>. The prefix keeps an id such as 0123 from turning into a number.
  key: "{{ device_attr(status, 'identifiers') | map('last') | select('match', 'cabinwatch_') | first }}"
  topic: "{{ key | replace('_', '/', 1) }}"
  # Of every tag. iOS allows 64 bytes, which a vehicle's id alone may fill.
  stem: "c{{ device_id(status) }}_"
  # Each app ignores the other's keys. `push` is for iOS.
  critical:
    ttl: 0
    priority: high
    channel: alarm_stream
    importance: high
    push:
      interruption-level: critical
      sound: {name: default, critical: 1, volume: 1.0}
  ordinary:
    ttl: 0
    priority: high
    channel: cabinwatch
    importance: high
    push: {interruption-level: time-sensitive}
  quiet:
    channel: cabinwatch quiet
    importance: low
    push: {interruption-level: passive}

triggers:
  - id: event
    trigger: mqtt
    topic: cabinwatch/+/event
    qos: 1
  - id: button
    trigger: event
    event_type: mobile_app_notification_action
  # The last will, a state that has gone stale, or the loss of the broker itself.
  - id: offline
    trigger: state
    entity_id: !input status
    to: unavailable
    for:
      seconds: !input offline_s
  # Events are not retained, so a fault may have been told while we could not hear.
  - id: back
    trigger: state
    entity_id: !input status
    from: unavailable
  - id: back
    trigger: homeassistant
    event: start

conditions:
  - >-
    {{ trigger.id in ['offline', 'back']
       or (trigger.id == 'event' and trigger.topic == topic ~ '/event')
       or (trigger.id == 'button' and trigger.event.data.get('action', '').startswith(key ~ '|')) }}

actions:
  - choose:
      - alias: Pass an event on to the phone
        conditions: "{{ trigger.id == 'event' }}"
        sequence:
          - variables:
              event: "{{ trigger.payload_json }}"
              raised: "{{ event.type in ['warning', 'alarm', 'emergency'] }}"
              ends_alarm: "{{ event.type in ['snoozed', 'driving', 'watching'] and event.get('alarm_id') is string }}"
              # Only the same tag replaces a notification, so a test or a fault hides no alarm.
              tag: >-
                {{ (stem ~ ('alarm' if raised or ends_alarm else event.get('fault') or event.type))[:64] }}
              # A button names its alarm, so one left over from an earlier alarm does nothing.
              buttons:
                - action: "{{ key }}|ack|{{ event.get('alarm_id') or '' }}"
                  title: On my way
                - action: "{{ key }}|checked|{{ event.get('alarm_id') or '' }}"
                  title: Nobody is in it
                - action: "{{ key }}|snooze|{{ event.get('alarm_id') or '' }}"
                  title: Snooze
          - condition: template
            value_template: >-
              {{ not event.get('repeat')
                 and (ends_alarm or event.type not in ['driving', 'leaving', 'watching']) }}
          - domain: mobile_app
            type: notify
            device_id: !input phone
            title: "{{ event.type | replace('_', ' ') | capitalize }}: {{ name }}"
            message: "{{ event.message }}"
            data: >-
              {% if raised %} {{ dict(critical, tag=tag, actions=buttons) }}
              {% elif event.type == 'test' %}
                {{ dict(critical, tag=tag, actions=[{'action': key ~ '|ack|' ~ event.id, 'title': 'It rang'}]) }}
              {% elif event.get('urgent') %} {{ dict(critical, tag=tag) }}
              {% elif event.type == 'snoozed' %} {{ dict(quiet, tag=tag, actions=buttons[1:2]) }}
              {% elif event.type == 'fault' %} {{ dict(ordinary, tag=tag) }}
              {% else %} {{ dict(quiet, tag=tag) }}
              {% endif %}

      - alias: Pass a button on to the vehicle
        conditions: >-
          {{ trigger.id == 'button' and trigger.event.data.action.count('|') == 2
             and trigger.event.data.action.split('|')[1] in ['ack', 'checked', 'snooze'] }}
        sequence:
          - action: mqtt.publish
            data:
              topic: "{{ topic }}/command"
              qos: 1
              payload: >-
                {% set _, command, alarm_id = trigger.event.data.action.split('|', 2) %}
                {{ {'command': command, 'alarm_id': alarm_id or none} | to_json }}

      - alias: Tell of a fault in the state that leaves the cabin unwatched
        conditions: "{{ trigger.id == 'back' }}"
        sequence:
          # A vehicle that has just reconnected tells such a fault within 20 s, anew or as a repeat.
          - wait_for_trigger:
              - trigger: mqtt
                topic: "{{ topic }}/event"
                value_template: >-
                  {{ value_json.type == 'fault'
                     and (value_json.get('urgent') or value_json.fault is match('radar_|detector_')) }}
                payload: "True"
            timeout: 25
          - variables:
              told: "{{ wait.trigger.payload_json if wait.trigger else {} }}"
              faults: >-
                {{ (state_attr(status, 'faults') or []) | select('match', 'radar_|detector_|life_') | list }}
          - condition: template
            value_template: "{{ told.get('repeat', false) if told else faults | count > 0 }}"
          - domain: mobile_app
            type: notify
            device_id: !input phone
            title: "Fault: {{ name }}"
            message: >-
              {{ told.get('message')
                 or 'Check the vehicle yourself. It reports: ' ~ faults | join(', ') | replace('_', ' ') ~ '.' }}
            data: >-
              {{ dict(critical if told.get('urgent') else ordinary,
                      tag=(stem ~ (told.fault if told else faults[0]))[:64]) }}

      - alias: Ring when the vehicle is lost and someone may be in it
        conditions: >-
          {{ trigger.id == 'offline' and trigger.from_state is not none
             and (trigger.from_state.state in ['leaving', 'warning', 'alarm', 'emergency', 'snoozed']
                  or (trigger.from_state.state == 'watching'
                      and not trigger.from_state.attributes.get('all_clear'))) }}
        sequence:
          - repeat:
              sequence:
                - domain: mobile_app
                  type: notify
                  device_id: !input phone
                  title: "Offline: {{ name }}"
                  message: >-
                    {% if trigger.from_state.state in ['warning', 'alarm', 'emergency'] -%}
                    Contact was lost during an alarm. Go to the vehicle now.
                    {%- else -%}
                    Contact was lost before the cabin was seen to be empty. Check the vehicle.
                    {%- endif %}
                  data: >-
                    {{ dict(critical, tag=stem ~ 'offline',
                            actions=[{'action': key ~ '|checked', 'title': 'I have checked'}]) }}
                - wait_for_trigger:
                    - trigger: state
                      entity_id: !input status
                      from: unavailable
                    - trigger: event
                      event_type: mobile_app_notification_action
                      event_data:
                        action: "{{ key }}|checked"
                  timeout: "{{ 2 * offline_s }}"
              until: "{{ wait.trigger is not none or not is_state(status, 'unavailable') }}"

      - alias: Tell of any other long silence
        conditions: "{{ trigger.id == 'offline' }}"
        sequence:
          - wait_template: "{{ not is_state(status, 'unavailable') }}"
            timeout: "{{ 9 * offline_s }}"
          - condition: template
            value_template: "{{ not wait.completed }}"
          - domain: mobile_app
            type: notify
            device_id: !input phone
            title: "Offline: {{ name }}"
            message: The vehicle is out of reach. An alarm would not get to this phone.
            data: "{{ dict(ordinary, tag=stem ~ 'offline') }}"
