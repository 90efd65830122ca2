#!/usr/bin/env bash
# What wheel_test.sh does inside its Debian root.
set -euxo pipefail
[[ -z $(command -v cc c++ clang cmake) ]]
python3 -m venv /venv
/venv/bin/pip install --quiet --no-index --find-links /wheels v3db
PATH=/venv/bin:$PATH
cd /tmp

python - <<'END'
import numpy as np
import v3db

vectors = np.random.default_rng(1).normal(size=(500, 16)).astype(np.float32)
np.save("vectors.npy", vectors)
db = v3db.Collection.build("from-python", vectors)
answer = db.search(vectors[7], k=3)
assert answer.ids[0] == "7"
v3db.verify(answer, db.prove(answer), db.commitment)
END

v3db build vectors.npy --db corpus
v3db key --db corpus --out operator.pub
v3db search vectors.npy --row 7 --db corpus --out answer.json
v3db prove answer.json --db corpus --out answer.proof
v3db bundle answer.json answer.proof --db corpus --out bundle.json
v3db audit bundle.json --key operator.pub
bash /page_test.sh /venv/bin/v3db 1

v3db serve --db corpus --listen 127.0.0.1:0 --proof-priority normal >serve.log 2>&1 &
service=$!
until url=$(grep -o -m 1 'http://127[0-9.:]*' serve.log); do kill -0 $service && sleep 1 || exit 1; done
v3db search vectors.npy --row 7 --url "$url" --key operator.pub --audit
python - "$url" <<'END'
import sys
import numpy as np
import v3db

with v3db.Client(sys.argv[1], open("operator.pub").read()) as client:
    answer = client.search(np.load("vectors.npy")[9])
    assert answer.ids[0] == "9"
    assert client.audit(answer).verdict == "right"
END
kill $service
wait $service
echo "The wheel works."
