models:
  - name: meter_readings
    description: >-
      One row for each reading of the age meter, where any meter falls. `is_stray` marks a zero, a spike or a short dip.

  - name: mended_meters
    description: One row for each reading whose age is not its meter's, as that strayed, was reset or rolled over.

  - name: stg_events
    description: One row for each failure, repair or replacement, with the part that it ends or its mode of failure.

  - name: stg_readings
    description: One row for each reading. `meter` is the age column, if there is one, mended so as never to fall.
