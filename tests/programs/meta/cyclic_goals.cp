% A cyclic goal is refused, or is a loop or a recursion like any other, which the limits end.

%? _G = (_G ; _G), call(_G)
%heavy
%exit 1
%stderr it is cyclic, or too deep

%? _S = (main:_S), apply(_S, a)
%heavy
%exit 1
%stderr expected a set

%? _G = (_G, _G), call(_G)
%heavy
%args --max-heap 16M
%exit 4
%stderr the heap is full

%? _G = (_G & _G), call(_G)
%heavy
%args --max-heap 16M
%exit 4
%stderr the heap is full

%? _G = (main:_G), call(_G)
%heavy
%args --max-heap 16M --max-time 0.2
%exit 4
%stderr --max-time
