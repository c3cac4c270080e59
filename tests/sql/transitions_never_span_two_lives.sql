-- Each failed life enters failure once, and a censored life never does.
select tracks.track_id
from {{ ref('tracks') }} as tracks
inner join {{ ref('markov_moves') }} as moves on tracks.track_id = moves.track_id
group by tracks.track_id, tracks.is_failed, moves.candidate_id
having count_if(moves.to_state = {{ failed_state() }}) != tracks.is_failed::int
