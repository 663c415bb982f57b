const base = require('./jest.config')

module.exports = { ...base, roots: ['<rootDir>/test/install'], testPathIgnorePatterns: [] }
