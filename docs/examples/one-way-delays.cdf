# delay (ms), cumulative count, cumulative share
10 20 0.2
25 60 0.6
60 90 0.9
150 100 1
