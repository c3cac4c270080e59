selectors:
  - name: score
    definition:
      union:
        - fqn:*
        - exclude:
            - intersection: ["package:fleetlife", "tag:fit"]
