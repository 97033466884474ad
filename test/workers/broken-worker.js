throw Object.assign(new RangeError("no settings"), { code: "E_SETTINGS" });
