require("sabchan/workers").expose({ double: (number) => 2 * number, never: () => new Promise(() => {}) });
