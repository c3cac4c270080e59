models:
  - name: hazard_forecasts
    description: One row for each cutoff, with its quantiles in typical lives and what pulled them.

  - name: hazard_increments
    description: One row for each span and interval between landmarks, with the fading sums of its stretches.

  - name: hazard_intervals
    description: One row for each landmark's time, with that of the landmark before it.

  - name: hazard_landmarks
    description: One row for each landmark, with its attributes and every signal's mean over every span.

  - name: hazard_model
    description: One row for each fold, with its model as JSON or the reason why there is none.

  - name: hazard_moments
    description: One row for each landmark, which is a pick to learn from or a cutoff to forecast.

  - name: hazard_picks
    description: One row for each moment of a past life to learn from, with the number of readings that it stands for.

  - name: hazard_spans
    description: One row for each span over which a landmark averages the signals, in typical lives.

  - name: hazard_sums
    description: One row for each span and landmark, with the fading sums of all its life's readings so far.
