# cabinwatch calibration: the threshold curve of one vehicle. Levels are dB of the radar's units.
#
# To make a range less sensitive raise its threshold_db: 3 dB doubles the power that counts as
# motion there. Lowering it invites false alarms. The other values are measurements, by which the
# curve follows the echoes when seats and bags move. Leave them as they are.
version: 1
radar:
  frame_rate_hz: 10.032099723815918
  bin_count: 41
  start_m: -0.025761310011148453
  bin_length_m: 0.051440329218107
  carrier_hz: 7290000000.0
  sweep: {dac_min: 949, dac_max: 1100, iterations: 16, pulses_per_step: 300, tx_power: 2}
zone: {near_m: 0.4, far_m: 1.8}
white_noise_db: -101.9
drift_db: 0.5
flicker_db: -65.5
curve:
- {range_m: -0.009, echo_db: -53.1, threshold_db: -96.0}
- {range_m: 0.077, echo_db: -31.6, threshold_db: -90.4}
- {range_m: 0.18, echo_db: -25.1, threshold_db: -85.0}
- {range_m: 0.283, echo_db: -31.4, threshold_db: -90.3}
- {range_m: 0.386, echo_db: -48.0, threshold_db: -95.8}
- {range_m: 0.489, echo_db: -44.1, threshold_db: -95.4}
- {range_m: 0.592, echo_db: -42.4, threshold_db: -95.2}
- {range_m: 0.694, echo_db: -45.3, threshold_db: -95.6}
- {range_m: 0.797, echo_db: -48.4, threshold_db: -95.8}
- {range_m: 0.9, echo_db: -51.1, threshold_db: -95.9}
- {range_m: 1.003, echo_db: -47.3, threshold_db: -95.8}
- {range_m: 1.106, echo_db: -51.7, threshold_db: -95.9}
- {range_m: 1.209, echo_db: -45.2, threshold_db: -95.6}
- {range_m: 1.312, echo_db: -47.8, threshold_db: -95.8}
- {range_m: 1.415, echo_db: -49.9, threshold_db: -95.9}
- {range_m: 1.517, echo_db: -46.6, threshold_db: -95.7}
- {range_m: 1.62, echo_db: -47.5, threshold_db: -95.8}
- {range_m: 1.723, echo_db: -49.8, threshold_db: -95.9}
- {range_m: 1.826, echo_db: -50.0, threshold_db: -95.9}
- {range_m: 1.929, echo_db: -54.5, threshold_db: -96.0}
- {range_m: 2.015, echo_db: -57.9, threshold_db: -96.0}
