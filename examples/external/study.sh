#!/bin/sh
# Drive dock.awk to an answer and a report. The first argument is the budget.
set -e

simtell begin dock.db --param doors=3..14 --param clerks=2..8 --start doors=6,clerks=3 \
    --minimize "cost=300*doors + 220*clerks" --subject-to "wait <= 7" \
    --budget "${1:-400}" --batch 60 --seed 0

while simtell ask dock.db -n 200 > trials.csv && [ -s trials.csv ]; do
    awk -f "$(dirname "$0")/dock.awk" trials.csv > results.csv
    simtell tell dock.db results.csv
done

simtell show dock.db
simtell report dock.db --title "Doors and clerks" --label "wait=Mean wait, minutes"
