# The example line with five guns on three shifts, for `weldline simulate`. No robot has to exist.
name: example
line: ../../configs/line.yaml
calendar:
  timezone: Europe/Istanbul
  shifts:
    - days: [mon, tue, wed, thu, fri]
      start: "06:00"
      end: "13:50"
      breaks: [{start: "07:45", end: "07:55"}, {start: "09:40", end: "10:10"}, {start: "11:55", end: "12:05"}]
    - days: [mon, tue, wed, thu, fri]
      start: "14:00"
      end: "21:50"
      breaks: [{start: "15:45", end: "15:55"}, {start: "17:40", end: "18:10"}, {start: "19:55", end: "20:05"}]
    - days: [mon, tue, wed, thu, fri]
      start: "22:00"
      end: "05:50"
      breaks: [{start: "23:45", end: "23:55"}, {start: "01:40", end: "02:10"}, {start: "03:55", end: "04:05"}]
crew: {size: 2, change_s: 90}
robots:
  - id: R1
    endpoint: opc.tcp://127.0.0.1:4840
    guns:
      - {id: G1, station: S1, welds: {node: 'nsu=urn:plant:robot;s=Gun1.Welds', resets: on_change}}
      - {id: G2, station: S2, welds: {node: 'nsu=urn:plant:robot;s=Gun2.Welds', resets: on_change}}
      - {id: G3, station: S3, welds: {node: 'nsu=urn:plant:robot;s=Gun3.Welds', resets: on_change}}
      - {id: G4, station: S4, welds: {node: 'nsu=urn:plant:robot;s=Gun4.Welds', resets: on_change}}
      - {id: G5, station: S5, welds: {node: 'nsu=urn:plant:robot;s=Gun5.Welds', resets: on_change}}
