models:
  - name: regime_centres
    description: One row for each regime, which is a cluster of the chosen k with one value of the text settings.

  - name: regime_clusterings
    description: One row for each k, with the centres that k-means found.

  - name: regime_points
    description: One row for each reading that k-means sees.

  - name: regime_readings
    description: One row for each reading of a life, with its regime, or null if it is far from all.

  - name: setting_scaling
    description: One row, with the mean, the scale and the tame range of each setting.
