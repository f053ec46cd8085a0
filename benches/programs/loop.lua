-- The loop of loop.dec.
local function sum(fuel, i, total)
  if fuel == 0 then return total end
  local next = i + 1
  return sum(fuel - 1, next, total + i)
end

print(sum(10000000, 0, 0))
