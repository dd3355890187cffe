# The real recordings that the shipped judge learned from. Most of their sources state no licence,
# so none is in this repository. Each commit is one at which the source holds its original files, and
# each hash is of the converted file. The X4's were converted to XeThru's baseband IQ format, and cut
# at 60 bins. Life counts from 0.4 to 2.2 m, unless an entry gives a zone. Each activity is
# model-labelled.
version: 1
datasets:
  - repository: https://github.com/bupt-uwb/TRCCBP
    commit: 331be3772c17b8499f370709a2b051af34056c10
    licence: none stated
    conversion: "Seated adults, about 32 s each, from the .mat files under Datasets. The range of the first bin is approximate."
    recordings:
      - {file: recordings/xethru_baseband_iq_apnea_p01_2.dat, subject: p01, occupied: true, frame_rate_hz: 20,
         sha256: 2badc3b5e5451a1be5c03c5370ca4a860924fa7fa2498ef3419c05c656591502}
      - {file: recordings/xethru_baseband_iq_apnea_p01_6.dat, subject: p01, occupied: true, frame_rate_hz: 20,
         sha256: 00c1c60050f617271cc5ff61b4aba6abaae732c9e339002492a6e4d25c112a0a}
      - {file: recordings/xethru_baseband_iq_apnea_p02_2.dat, subject: p02, occupied: true, frame_rate_hz: 20,
         sha256: 2827793b417cec9d6a6f964ddf686b7ef48f01e276a077ac5a9784ebd67fe088}
      - {file: recordings/xethru_baseband_iq_apnea_p02_6.dat, subject: p02, occupied: true, frame_rate_hz: 20,
         sha256: 13a96eaba9ebd8edf87965bfe98b991dc4a4cc5bc82285dd7b88a23a6bf16811}
      - {file: recordings/xethru_baseband_iq_apnea_p03_2.dat, subject: p03, occupied: true, frame_rate_hz: 20,
         sha256: 5b3e7b0c2eeff7cc39a88e1527a6c5685ab7c10feff6f744dd648934331805a5}
      - {file: recordings/xethru_baseband_iq_apnea_p03_6.dat, subject: p03, occupied: true, frame_rate_hz: 20,
         sha256: b6c7b51858bde54fe73c30072210083abd53f8586d976447550cde850de6ac82}
      - {file: recordings/xethru_baseband_iq_apnea_p04_2.dat, subject: p04, occupied: true, frame_rate_hz: 20,
         sha256: 6d2ed5f6b5c453438a7ffdbd23be1f8d3d946abf98e4d6d314e992ad8ff832f4}
      - {file: recordings/xethru_baseband_iq_apnea_p04_6.dat, subject: p04, occupied: true, frame_rate_hz: 20,
         sha256: f39945bc3b7a79f4a440b85e0cbc5c10d70dced5ed39ac1bca56d2482dd19430}
      - {file: recordings/xethru_baseband_iq_apnea_p05_2.dat, subject: p05, occupied: true, frame_rate_hz: 20,
         sha256: d76bb268bf23a77bd8422025c858a97835dffb480c1fafaf4e201b8972d2106d}
      - {file: recordings/xethru_baseband_iq_apnea_p05_6.dat, subject: p05, occupied: true, frame_rate_hz: 20,
         sha256: d094011f0b800a1e6b1b147f7bd3b8e28708f3b0a7dd65cd8f60de9f1e49da29}
      - {file: recordings/xethru_baseband_iq_apnea_p06_2.dat, subject: p06, occupied: true, frame_rate_hz: 20,
         sha256: 417e3528b4a10333ae9e90a7dbdbb5410d0dbbd1cf13ccc01920fcb27c1e139b}
      - {file: recordings/xethru_baseband_iq_apnea_p06_6.dat, subject: p06, occupied: true, frame_rate_hz: 20,
         sha256: 2c9fd2f9d7db996503b8487625ba32c8854c85f08986dddb395d296069434a07}
      - {file: recordings/xethru_baseband_iq_apnea_p07_2.dat, subject: p07, occupied: true, frame_rate_hz: 20,
         sha256: 887898b3bf0492cddfb5a664d4c940dceed3a8831d429ec847adb3ed965880ed}
      - {file: recordings/xethru_baseband_iq_apnea_p07_6.dat, subject: p07, occupied: true, frame_rate_hz: 20,
         sha256: 5588766ef9f0dfced670f30c3eefa709224ec929a73a98147759a198b602c54b}
      - {file: recordings/xethru_baseband_iq_apnea_p08_2.dat, subject: p08, occupied: true, frame_rate_hz: 20,
         sha256: d45e7e78586f37ecde670633a9296577d3e08f68467d804a9e6465169ff5e67a}
      - {file: recordings/xethru_baseband_iq_apnea_p08_6.dat, subject: p08, occupied: true, frame_rate_hz: 20,
         sha256: 4e4b6b53da536c546182d665733b2632d870536c56f7448262f7d8c136b0cab7}
      - {file: recordings/xethru_baseband_iq_apnea_p09_2.dat, subject: p09, occupied: true, frame_rate_hz: 20,
         sha256: b95cca6157c420110146f1d293ccd95ede845da082206649d63fc09c4be986c1}
      - {file: recordings/xethru_baseband_iq_apnea_p09_6.dat, subject: p09, occupied: true, frame_rate_hz: 20,
         sha256: fbd4d79d2692d7907d145ae9da1425fbbf484d1681364ff343de70836468f11b}
      - {file: recordings/xethru_baseband_iq_apnea_p10_2.dat, subject: p10, occupied: true, frame_rate_hz: 20,
         sha256: cfe5061c16d72605d69d26e25151c354f81505db602e5fe0edfb799ba1debacb}
      - {file: recordings/xethru_baseband_iq_apnea_p10_6.dat, subject: p10, occupied: true, frame_rate_hz: 20,
         sha256: cb0c9c5b4b950ceff98be2803a7937a872654f4b4b673ea767eeb277819c8a48}
      - {file: recordings/xethru_baseband_iq_close_p21_2.dat, subject: p21, occupied: true, frame_rate_hz: 20,
         sha256: e6823c5f632de01bcaa0a48077f18ae511dacb1cb24cf4e94340859c6039a259}
      - {file: recordings/xethru_baseband_iq_close_p21_6.dat, subject: p21, occupied: true, frame_rate_hz: 20,
         sha256: 06e2819c3d28f33e6a7f5735e4972b01230cec4b0b5bb45326cf7d9104989bd7}
      - {file: recordings/xethru_baseband_iq_close_p22_2.dat, subject: p22, occupied: true, frame_rate_hz: 20,
         sha256: 071fd23d222d254241f7d436197d4affd470867a8c977b2c6b56c25f98028683}
      - {file: recordings/xethru_baseband_iq_close_p22_6.dat, subject: p22, occupied: true, frame_rate_hz: 20,
         sha256: e3e9a202cb70ad8916a4e6abe82424e9b0e376d415633d0dc5cf27f076c0ebea}
      - {file: recordings/xethru_baseband_iq_close_p23_2.dat, subject: p23, occupied: true, frame_rate_hz: 20,
         sha256: 9a26ed24c35680f99a4a0c4a4df1ba14ba22b24731f78e21f1c82b6243b878ce}
      - {file: recordings/xethru_baseband_iq_close_p23_6.dat, subject: p23, occupied: true, frame_rate_hz: 20,
         sha256: 3a8bad95a4a2ba5778013779791752cd9b4c59f6182a936f97bfd9d54437fa42}
      - {file: recordings/xethru_baseband_iq_close_p24_2.dat, subject: p24, occupied: true, frame_rate_hz: 20,
         sha256: 2cca1110987b86cbc33e9c2b5503b49c701889036ddae36818f009dc51f0ed4d}
      - {file: recordings/xethru_baseband_iq_close_p24_6.dat, subject: p24, occupied: true, frame_rate_hz: 20,
         sha256: 36fc80ccfbe5468630a7d59978926015856cd544207f4806a9f5641d0e79ac6a}
      - {file: recordings/xethru_baseband_iq_close_p25_2.dat, subject: p25, occupied: true, frame_rate_hz: 20,
         sha256: 5022ef40df045655f5ca1d0a52cc6d55eb10e549562df583a281a2c0f9f13e09}
      - {file: recordings/xethru_baseband_iq_close_p25_6.dat, subject: p25, occupied: true, frame_rate_hz: 20,
         sha256: b81f632fe673012ed37d1e22fc192cb27650e430f554ac8e5b6be534034df38a}
      - {file: recordings/xethru_baseband_iq_rest_p01_2.dat, subject: p01, occupied: true, frame_rate_hz: 20,
         sha256: b33e1a3cebc994ad006bd8b8644e821a2f9d276f2c791d6de37f07d91d74474c}
      - {file: recordings/xethru_baseband_iq_rest_p01_6.dat, subject: p01, occupied: true, frame_rate_hz: 20,
         sha256: 735e1888913a6ce6bce03d4c08205b3b42fb8fdb1cbe6decaace5102a2b84c09}
      - {file: recordings/xethru_baseband_iq_rest_p02_2.dat, subject: p02, occupied: true, frame_rate_hz: 20,
         sha256: 9c9509d83fdb73daa5b586c7e680a4ae7baaeefb9fab1dc1791186e4da184e4a}
      - {file: recordings/xethru_baseband_iq_rest_p02_6.dat, subject: p02, occupied: true, frame_rate_hz: 20,
         sha256: b5259ae02da08d95ce90715d9f83551a21c6b20f221ecd203a7b55898ff82d17}
      - {file: recordings/xethru_baseband_iq_rest_p03_2.dat, subject: p03, occupied: true, frame_rate_hz: 20,
         sha256: 1c9a9d8220fdce40cb69f7d85e31a3344f3961c0a145dd96552096ace9bb8332}
      - {file: recordings/xethru_baseband_iq_rest_p03_6.dat, subject: p03, occupied: true, frame_rate_hz: 20,
         sha256: 137c8c80a20ee39266ad7e680d7f98757b8b1fd82241e65d7ed0c199c1d590e7}
      - {file: recordings/xethru_baseband_iq_rest_p04_2.dat, subject: p04, occupied: true, frame_rate_hz: 20,
         sha256: 5091b8d4d5a57fe58c9de9f04dd2468df95919dfd71507be2a4d5fe30edf9900}
      - {file: recordings/xethru_baseband_iq_rest_p04_6.dat, subject: p04, occupied: true, frame_rate_hz: 20,
         sha256: e14e925c9cb9afc65128523c401437623e92083c6406b48b63ec07ee11b1dc71}
      - {file: recordings/xethru_baseband_iq_rest_p05_2.dat, subject: p05, occupied: true, frame_rate_hz: 20,
         sha256: 7fc9f99d4960d2716eb90f156941ff9feecdc0a503cdb738e3dcb45d2183bfc3}
      - {file: recordings/xethru_baseband_iq_rest_p05_6.dat, subject: p05, occupied: true, frame_rate_hz: 20,
         sha256: 3020b67b274b4bcb2d7d1c3983ae8309fe9066707c1da2b705d9869df6316d76}
      - {file: recordings/xethru_baseband_iq_rest_p06_2.dat, subject: p06, occupied: true, frame_rate_hz: 20,
         sha256: e88c86c1cbd16c995b1f55992b83d389e005e8b52e6cf705eefdca085b3a2c9a}
      - {file: recordings/xethru_baseband_iq_rest_p06_6.dat, subject: p06, occupied: true, frame_rate_hz: 20,
         sha256: abd1813eb45d51e3370e12bf5d4799d4a000784d29f3ffa98222bf6938bffbd2}
      - {file: recordings/xethru_baseband_iq_rest_p07_2.dat, subject: p07, occupied: true, frame_rate_hz: 20,
         sha256: 820fb546e1315d37e2252965f74e1fa2fce9ffd1f1ea0fa282a45207a06542f6}
      - {file: recordings/xethru_baseband_iq_rest_p07_6.dat, subject: p07, occupied: true, frame_rate_hz: 20,
         sha256: 533de21c0bc5a95595b318dc7614854700969e99ae58239f76d00b9d519e0be7}
      - {file: recordings/xethru_baseband_iq_rest_p08_2.dat, subject: p08, occupied: true, frame_rate_hz: 20,
         sha256: 121c3fd6733c85521aff50487fce04f65cd82d555335330e52df2e03a6763106}
      - {file: recordings/xethru_baseband_iq_rest_p08_6.dat, subject: p08, occupied: true, frame_rate_hz: 20,
         sha256: 80d497bcbdafa017e4b04732ed29ba24d73f953eba7e56fd451c6dd88a5bd719}
      - {file: recordings/xethru_baseband_iq_rest_p09_2.dat, subject: p09, occupied: true, frame_rate_hz: 20,
         sha256: 7bed832be85aaec5bd3af29acd8f2a98c9f501443de76b80e8eacb0568fe37cd}
      - {file: recordings/xethru_baseband_iq_rest_p09_6.dat, subject: p09, occupied: true, frame_rate_hz: 20,
         sha256: fb17eab9c38c6c35f6f3029f9f8e15ad637b35ca02b896f5056a7b802139889e}
      - {file: recordings/xethru_baseband_iq_rest_p10_2.dat, subject: p10, occupied: true, frame_rate_hz: 20,
         sha256: 39649906f2cf6fac2ab33ba1e41a43e5c32bc93c643adc651820b4be1e1e8c68}
      - {file: recordings/xethru_baseband_iq_rest_p10_6.dat, subject: p10, occupied: true, frame_rate_hz: 20,
         sha256: 46367dfe524ac39e7e79023aa29cac114bcf73d2a9e2d0e4f7a56ef156364a1f}
      - {file: recordings/xethru_baseband_iq_sport_p01_2.dat, subject: p01, occupied: true, frame_rate_hz: 20,
         sha256: 18f48b50af081b8809b443e9311e770ff9b64ba58adb964e9e9aa25e0f7471b1}
      - {file: recordings/xethru_baseband_iq_sport_p01_6.dat, subject: p01, occupied: true, frame_rate_hz: 20,
         sha256: e49965e6ddb415728b72b7bdaf4ba06f6844827685a859abbe354078c21480c8}
      - {file: recordings/xethru_baseband_iq_sport_p02_2.dat, subject: p02, occupied: true, frame_rate_hz: 20,
         sha256: c983593d40491616dcc4f57c7cca5be81c83c446681a98d99108fffdc59870bd}
      - {file: recordings/xethru_baseband_iq_sport_p02_6.dat, subject: p02, occupied: true, frame_rate_hz: 20,
         sha256: 59411447f25a57d13e52c9e4cfb23c13edddc6e6076d68a2b3674151b0894cc3}
      - {file: recordings/xethru_baseband_iq_sport_p03_2.dat, subject: p03, occupied: true, frame_rate_hz: 20,
         sha256: 6ec9a9b0d6a30850304200ba4b7095cb1b65c8d37fa49dc000a4accef7dab2cd}
      - {file: recordings/xethru_baseband_iq_sport_p03_6.dat, subject: p03, occupied: true, frame_rate_hz: 20,
         sha256: 64c873bca512ac4224b610873a2e4b8e266ea4e5c442aeb34c0b161331d5b7a0}
      - {file: recordings/xethru_baseband_iq_sport_p04_2.dat, subject: p04, occupied: true, frame_rate_hz: 20,
         sha256: 2c3e6137a488094d9a7868c08bfd280d17ce8750ab4d85301724132a79247c74}
      - {file: recordings/xethru_baseband_iq_sport_p04_6.dat, subject: p04, occupied: true, frame_rate_hz: 20,
         sha256: 4b638164d61845ecd2bacd3717defb65ceb7204f97d0b4a2033ddbc4536d19e5}
      - {file: recordings/xethru_baseband_iq_sport_p05_2.dat, subject: p05, occupied: true, frame_rate_hz: 20,
         sha256: 776af6eec2fc07b31f019c43b079b3bfd8ffdcc633d1106fde953e7bf8ed04cc}
      - {file: recordings/xethru_baseband_iq_sport_p05_6.dat, subject: p05, occupied: true, frame_rate_hz: 20,
         sha256: 3b5cb0ee625275e8d9bf08fe94c175dd92301d7cd8cc4030786aae2278a1197b}
      - {file: recordings/xethru_baseband_iq_sport_p06_2.dat, subject: p06, occupied: true, frame_rate_hz: 20,
         sha256: 373adc61c470aeb7362392d53d4689b5eae50f193a4b258262bd2257cc71c7d4}
      - {file: recordings/xethru_baseband_iq_sport_p06_6.dat, subject: p06, occupied: true, frame_rate_hz: 20,
         sha256: 4ecbb74459393bb0de9b9558b50349d9fbdc7771902b33fcc85649af31cbf7cf}
      - {file: recordings/xethru_baseband_iq_sport_p07_2.dat, subject: p07, occupied: true, frame_rate_hz: 20,
         sha256: 1c98469b28eeb47f5fcf914fc4c6fbd247a72028702c94e626898cbe263dc819}
      - {file: recordings/xethru_baseband_iq_sport_p07_6.dat, subject: p07, occupied: true, frame_rate_hz: 20,
         sha256: f96595fa8b4ef04b5a84ccd5047c339b3c1d1cc3c428b7f35741c3f0a9ac0d68}
      - {file: recordings/xethru_baseband_iq_sport_p08_2.dat, subject: p08, occupied: true, frame_rate_hz: 20,
         sha256: 160a60cdcf617864839c3c97286f2f6587de1fc9a5040d5189fe955273f1e3db}
      - {file: recordings/xethru_baseband_iq_sport_p08_6.dat, subject: p08, occupied: true, frame_rate_hz: 20,
         sha256: 22416d95f99c24033de0aa664587dad1fe76b0d14a50faf16d6e27e87a42925c}
      - {file: recordings/xethru_baseband_iq_sport_p09_2.dat, subject: p09, occupied: true, frame_rate_hz: 20,
         sha256: bde607ef6826cab17986a2e4a8e91ffaf22c940c1d9b1354a907aec97b76b14c}
      - {file: recordings/xethru_baseband_iq_sport_p09_6.dat, subject: p09, occupied: true, frame_rate_hz: 20,
         sha256: 7531f7f70507cabb3e44752c9e4c5a3446dd21b278b9895140608b86c69c5370}
      - {file: recordings/xethru_baseband_iq_sport_p10_2.dat, subject: p10, occupied: true, frame_rate_hz: 20,
         sha256: c5cca6574ccb828af906a2153477174f7099a7ad94ddcf2c94c2740804e18a8d}
      - {file: recordings/xethru_baseband_iq_sport_p10_6.dat, subject: p10, occupied: true, frame_rate_hz: 20,
         sha256: 76bdbdd40c2750a4072b504fc2753b11ec5799fc6042d9c4c124258d4c8d30d2}
  - repository: https://github.com/GIRAFFE-YIN/Respiratory-signal-extraction-based-on-UWB-radar
    commit: a89d34d9d72e146528c2aec6d71f6629ac590d75
    licence: none stated
    conversion: "120 s of an adult with a belt, and 13 s of an empty room, played forward, back and forward."
    recordings:
      - {file: recordings/xethru_baseband_iq_belt.dat, subject: with_belt, occupied: true, frame_rate_hz: 25.0426,
         sha256: 81fa521238624502f36b06d9200e5f2e3c7be3c179a34c704b76b84599cbbd49}
      - {file: recordings/xethru_baseband_iq_room.dat, subject: room, occupied: false, frame_rate_hz: 25.0426,
         sha256: ef9320330f56c7df0616a27d8645304d388678d7ccd041c7253c0d49da1cf3d0}
  - repository: https://github.com/iSensUIUC/forest-monitoring
    commit: 2604864a0d8c21033c80cd2e346d80e5641d19ec
    licence: none stated
    conversion: "10 s each of an empty anechoic chamber, played forward, back and forward. In the last, a reflector's echo wavers."
    recordings:
      - {file: recordings/xethru_baseband_iq_chamber_0.dat, subject: chamber, occupied: false, frame_rate_hz: 32,
         sha256: 6a56bf61d6b9500ee118608806c50c62db609d6f97c5e163e931116c3cf996b2}
      - {file: recordings/xethru_baseband_iq_chamber_1.dat, subject: chamber, occupied: false, frame_rate_hz: 32,
         sha256: a23a6e5c9580ab966d18aaf20a38a99a86dcd76652113338fced77511f40ec80}
      - {file: recordings/xethru_baseband_iq_chamber_2.dat, subject: chamber, occupied: false, frame_rate_hz: 32,
         sha256: 9467b3e2a6f19643f37858ce20767d1514fc6477d39ece883644d889f4099de8}
      - {file: recordings/xethru_baseband_iq_chamber_3.dat, subject: chamber, occupied: false, frame_rate_hz: 32,
         sha256: e78ee8a480129f42f0ff6ff59c4faceb1f239a0884fc9537c8f6e9b6a6f44eab}
      - {file: recordings/xethru_baseband_iq_chamber_4.dat, subject: chamber, occupied: false, frame_rate_hz: 32,
         sha256: 0b7eece7cf5c113767289516c1cff158ffa17a8b393060b21beb54282c5e5d6f}
  - repository: https://github.com/MindyZHAOMinzhu/xm125
    commit: 6a830c850b9b11cc8ea51ce16c0ff2303ad60ae9
    licence: none stated
    conversion: "A seated adult at 60 GHz, recovered from the session_20251211_*_radar.h5 files of these times, which were never closed. Each frame is the mean of its sweeps, in our own format."
    recordings:
      - {file: other-radars/xm125_165415.rec, subject: xm125, occupied: true, frame_rate_hz: 20,
         sha256: 4c294dd55e327d66146a3c2711c51efd85583c108b0804661683e5bc9074dab6}
      - {file: other-radars/xm125_170541.rec, subject: xm125, occupied: true, frame_rate_hz: 20,
         sha256: 346c0cd62b363865d246cd8e0ecea611ebe799966873703c703bfc79d017bfff}
      - {file: other-radars/xm125_172247.rec, subject: xm125, occupied: true, frame_rate_hz: 20,
         sha256: 758f0e5b45cf13a0e4920df1500a53ffe06bd3dfef376686b954038dd0af3f7e}
      - {file: other-radars/xm125_173952.rec, subject: xm125, occupied: true, frame_rate_hz: 20,
         sha256: 4746de530102a0ec7a4ffb5a037a558cce619fd9dcfaa90e2dc6b58c3fd13bdf}
  - repository: https://github.com/MindyZHAOMinzhu/xm125
    commit: 74d167aa66a14cd4d103e8cecacc7eb9cdc7f870
    licence: none stated
    conversion: "A seated adult at 60 GHz, recovered from the session_20251211_*_radar.h5 files of these times, which were never closed. Each frame is the mean of its sweeps, in our own format."
    recordings:
      - {file: other-radars/xm125_171239.rec, subject: xm125, occupied: true, frame_rate_hz: 20,
         sha256: 3cf62b6110b71af3478b539855d3f53127d6ae7831b965acd1779624a14c46e7}
      - {file: other-radars/xm125_173153.rec, subject: xm125, occupied: true, frame_rate_hz: 20,
         sha256: f15d1f3a2a19a9082a10ddebe8e55321f76e4b724a7b5619e4c61f339990931e}
  - repository: https://github.com/acconeer/acconeer-python-exploration
    commit: 7c5bf43046105eb4f49749f2be13bed96a5b8f7f
    licence: Clear BSD
    conversion: "A seated adult and one who moves, at 60 GHz, as Acconeer's tool saved them, from tests/processing/a121/data_files/recorded_data. Only their names were changed."
    recordings:
      - {file: other-radars/a121_sitting.h5, subject: a121, occupied: true, frame_rate_hz: 20,
         sha256: 39a0cdd41b7250518ff352bd5c096e9ecbd63454bea7dd16905b1a6ef9342762}
      - {file: moving/a121_moving.h5, subject: a121_moving, occupied: true, frame_rate_hz: 12, activity: shifting,
         sha256: 2db37fc0a8694bf53f8de055b489d2bf90d359fed96a569f658f5947943d997f}
  - repository: https://github.com/AleRiva01/Smart-Physiotherapist
    commit: a028ee9d27a12d60855da98e7e5f04191fd32b36
    licence: BSD-2-Clause
    conversion: "A leg that swings before an X7 radar, in our own format. The bin length and the carrier are assumed."
    recordings:
      - {file: moving/limbs_105506.rec, subject: limbs, occupied: true, frame_rate_hz: 25, activity: bustling,
         sha256: 2ef5e541959f0d5e3142a0a440525e93f3d4d83b1ce59c3b4cf9944867182811}
