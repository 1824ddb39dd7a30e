#!/bin/sh
# Draws the images of the manual again. Run it in this folder.
set -e
carev draw 46 --kind amoroso --output amoroso.svg
carev draw 150 --kind strict --output strict.svg
carev draw 150 --kind buckets --output buckets.svg
carev draw 46 --kind pairs --output pairs.svg
carev draw 150 --kind sizes --output sizes.svg
carev draw 150 --kind evolution --config 0000000000001000000000000 --steps 9 --output evolution.svg
carev draw 90 --kind step --config 01001 --output step-null.svg
carev draw 90 --kind step --config 01001 --boundary ring --output step-ring.svg
carev draw 110 --kind basins --sizes 4 --boundary ring --output basins-4.svg
carev draw 110 --kind basins --sizes 9 --boundary ring --output basins-9.svg
