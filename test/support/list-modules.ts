// A preload that prints the modules of its process at SIGUSR2.
process.on("SIGUSR2", () => console.log(`modules: ${JSON.stringify(Object.keys(require.cache))}`));
