function Body(x, y) return {x = x, y = y, u = 0, v = 0.5} end
far = 0
for round = 0, 20000 - 1 do
  local a, b = Body(1, 0), Body(0, round / 20000); a.other = b; b.other = a
  for t = 1, 25 do
    a.u = a.u + (a.other.x - a.x) * 0.01; a.v = a.v + (a.other.y - a.y) * 0.01
    a.x = a.x + a.u; a.y = a.y + a.v
  end
  if a.x * a.x + a.y * a.y > 16 then far = far + 1 end
end
print(far)
