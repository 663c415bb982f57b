const base = require('./jest.config')

module.exports = { ...base, roots: ['<rootDir>/test/browser'], testPathIgnorePatterns: [] }
