"%d s": ["%d s", "%d sn"]
