{{ config(tags=['fit']) }}

{{ kmeans(ref('regime_points'), setting_ids(), most_clusters=10, most_iterations=20) }}
