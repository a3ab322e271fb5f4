// The `npm test` of older projects loads this first, so that no test meets the settings of another mode.
process.env["WHELK_ENV"] = "test";
